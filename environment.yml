# conda env create --file environment.yml, from this folder. The versions come from the lock file.
name: stca-lwr
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
