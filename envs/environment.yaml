# For those who use conda. Nothing here needs it.
name: choicebounds
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
