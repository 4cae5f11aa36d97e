#!/usr/bin/env python
from clinic.cli import main

if __name__ == "__main__":
    main()
