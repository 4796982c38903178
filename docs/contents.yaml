# The site's table of contents. A page that is missing here fails the build.
root: README
subtrees:
  - caption: The replication
    entries:
      - file: docs/replication
      - file: figures/README
      - file: notebooks/results
        title: Notebook of the results
      - file: docs/verdicts
      - file: docs/theory
      - file: notebooks/theory
        title: Notebook of the theory
      - file: docs/errata
      - file: docs/replay
      - file: docs/workflow
      - file: config/README
  - caption: The library
    entries:
      - file: docs/choosing
      - file: docs/own-solvers
      - file: notebooks/tutorial
        title: Tutorial
      - file: docs/fitting
      - file: docs/minimize
      - file: docs/parallel
      - file: docs/certify
      - file: docs/estimators
      - file: docs/sparse-models
      - file: docs/benchmarks
      - file: docs/reference
      - file: docs/api
  - caption: The project
    entries:
      - file: CHANGELOG
      - file: CONTRIBUTING
