# Conda supplies Python, and pip installs the same pins as `make` does.
name: adfour
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
