"""`python -m humpyard`."""

from humpyard.pipelines.cli import main

if __name__ == "__main__":
    main()
