import gc
import os

import former_modules

# As in the program itself. Building models makes very many short-lived objects.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

former_modules.install()
