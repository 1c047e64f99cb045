# A GitLab job that gates a project's stations. docs/ci.md says how to include it.
verify-interlocking:
  image: python:3.11
  variables:
    VERIFIER_STATIONS: stations
    VERIFIER_OPTIONS: ""
  before_script:
    - pip install -q "${VERIFIER_SOURCE:?set VERIFIER_SOURCE to the git URL or the wheel of interlocking-verifier}"
  script:
    # Only the last run decides the status.
    - verifier check --each "$VERIFIER_STATIONS" $VERIFIER_OPTIONS --format junit > verifier-junit.xml 2>/dev/null || true
    - verifier check --each "$VERIFIER_STATIONS" $VERIFIER_OPTIONS
  artifacts:
    when: always
    reports:
      junit: verifier-junit.xml
