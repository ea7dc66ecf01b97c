"""`python -m pcaopt`."""

from pcaopt.cli import main

if __name__ == "__main__":
    main()
