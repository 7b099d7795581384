scenarios:
  - name: the catalogue of reason codes has a version
    steps:
      - get: /governance/policy
        expect: {json: {$.reason_code_catalogue_version: {not: null}}}

  - name: the reason codes hold UNSPECIFIED
    steps:
      - get: "{{reason_codes_at}}"
        expect:
          json:
            "{{reason_codes}}": {contains: UNSPECIFIED}

  - name: the current receipt version and the one before are supported
    steps:
      - get: "{{receipts_at}}"
        expect: {json: {$.receipt_version: {type: integer, gte: 2}}}
        capture: {current: $.receipt_version}
      - get: "{{receipts_at}}"
        expect:
          json:
            $.receipt_versions_supported: {includes: ["{{current}}", "{{current - 1}}"]}

  - name: canonicalisation has a version
    steps:
      - get: "{{canonicalisation_at}}"
        expect: {json: {$.canonicalisation_spec_version: {not: null}}}

  - name: a deprecated route is marked, and works through its notice
    optional: true
    requires:
      - get: "{{openapi}}"
        expect:
          json:
            $.paths['{{deprecated}}']: {exists: true}
    steps:
      - get: "{{openapi}}"
        expect:
          json:
            $.paths['{{deprecated}}'].get.deprecated: true
      - deprecated: {get: "{{deprecated}}"}
