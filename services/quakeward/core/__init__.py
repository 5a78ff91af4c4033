"""The vocabulary that every service shares. It imports nothing else of ours.

- Requests and results: `api/`, on `schema` and `errors`.
- Buildings: `models/`, `surveys/`, `inventory/`.
- Shaking: `motion`, `pairs`, `integration`, `spectra`, `intensity`, `design_spectra`, `hazard/`.
- Response: `modes`, `capacity_curve`, `idealisation`, `n2`, `runs`, `ida`.
- Users' files: `text`, `delimited` and `workbooks` lead to `tables`, on which the readers such as
  `fit_tables` stand.
- Stored tables: `columns`, and a module for each, such as `run_table` and `predictions`.
- Kernels: `lanes`, `compiled`.
"""
