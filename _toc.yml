format: jb-book
root: index
parts:
  - caption: At a glance
    chapters:
      - file: book/ledger
      - file: book/corrections
      - file: book/notation
  - caption: Chapters
    numbered: 1
    chapters:
      - glob: notebooks/*
  - caption: Reference
    chapters:
      - file: book/rerunning
      - file: book/mutants
      - file: book/api
      - file: book/benchmarks
      - file: book/contributing
