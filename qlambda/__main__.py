"""`python -m qlambda`."""

from .process import main

if __name__ == "__main__":
    main()
