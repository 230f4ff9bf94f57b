"""Tables of points and results, as programs write them and as people save them.

A file becomes rows of cells (`files`), rows become entries (`entries`), and entries are filed in
the study (`importing`, `telling`). `writing` goes the other way; `layout` names the columns.
"""
