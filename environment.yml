# Create it from the top of the checkout. constraints.txt has the exact versions behind the artifacts.
name: runinspect
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - numpy>=2.0
  - scipy>=1.15
  - scikit-learn>=1.6
  - numba>=0.61
  - matplotlib>=3.9
  - pandas>=2.2
  - pytest
  - pip
  - pip:
      - snakemake>=9.27  # not on conda-forge
      - --editable .[paper,test]
