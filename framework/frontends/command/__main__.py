import sys

from centralpath.frontends.command import main

if __name__ == "__main__":
    sys.exit(main())
