import sys
from pathlib import Path

if __name__ == "__main__":
    # `python -m` puts the working folder first, where a user's signal.py would replace Python's own.
    if sys.path[0] == str(Path.cwd()):
        sys.path.append(sys.path.pop(0))
    from relaysim.cli.main import main

    main(prog_name="relaysim")
