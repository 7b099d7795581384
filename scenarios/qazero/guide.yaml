scenarios:
  - name: the version is the pinned one
    steps:
      - get: /guide
        expect:
          json:
            $.version: "{{version}}"
            $.api_update: {format: date, gte: "{{version}}"}

  - name: the published keys are there
    steps:
      - get: /guide
        expect:
          json:
            $: {keys: {includes: [version, api_update, timestamp, features, features_detail, sites]}}
            $.features.*: {each: {type: boolean}}
            $.features_detail.*.enabled: {each: {type: boolean}}

  - name: no enabled feature is newer than api_update
    steps:
      - get: /guide
        capture: {api_update: $.api_update}
      - get: /guide
        expect:
          json:
            $.features_detail[?@.enabled == true && @.since > '{{api_update}}']: {count: 0}
