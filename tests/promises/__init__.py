"""What users of release 0.1 wrote: programs, commands, messages, study files and logs.

All of it must keep working, so a failure here is mended in the product and not in the test. These
tests use public names only. They fix no candidate and no message's wording, and allow added fields.
"""
