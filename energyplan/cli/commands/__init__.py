"""Each command is one file, which holds its flags and its body.

`energyplan --help` imports all of these files, so a command imports the other layers and rich
inside its function. `cli/app.py` runs that function under `handling_errors`.
"""
