"""Linear and mixed-integer problems on HiGHS: scaling, warm starts, elastic problems and diving."""
