# Create it from the top of the checkout. constraints.txt has the exact versions behind the artifacts.
name: runinspect
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  # conda supplies the compiled packages. pip adds the rest, and applies the bounds of pyproject.toml.
  - numpy
  - scipy
  - scikit-learn
  - numba
  - greenlet
  - matplotlib-base
  - pandas
  - pip
  - pip:
      - --editable .[paper,test]
