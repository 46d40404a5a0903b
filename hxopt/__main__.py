"""`python -m hxopt`."""

from hxopt._cli import main

if __name__ == "__main__":
    main()
