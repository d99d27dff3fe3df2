"""`python -m qlambda`."""

from qlambda.process import main

if __name__ == "__main__":
    main()
