#!/usr/bin/env python3
from novate.cli import main

if __name__ == "__main__":
    main()
