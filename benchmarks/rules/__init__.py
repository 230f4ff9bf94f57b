"""What it pays to declare rules and exact objectives as formulas. See docs/benchmarks-rules.md."""
