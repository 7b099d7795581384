scenarios:
  - name: a query is answered
    steps:
      - post: /query
        safe: true
        json: &query
          tracking_id: "{{tracking_id}}"
          materials: [{name: "{{material}}"}]
          time: "{{time}}"
          make: "{{make}}"
          result: "{{result}}"
        expect:
          json:
            $.ok: true
            $.result: {keys: {includes: [view, columns, rows, row_count]}}

  - name: a feature works once api_update has reached its since
    optional: true
    requires:
      - get: /guide
        capture: {api_update: $.api_update}
      - get: /guide
        expect:
          json:
            $.features_detail['{{feature}}'].enabled: true
            $.features_detail['{{feature}}'].since: {any_of: [{exists: false}, {lte: "{{api_update}}"}]}
    steps:
      - post: /query
        safe: true
        json: {<<: *query, result: "{{feature_result}}"}

  - name: errors have one shape
    steps:
      - probe_errors: {post: /query, safe: true, json: *query}

  - name: each refusal has its code
    steps:
      - get: /guide
        as: anonymous
        expect: {status: 401, error: E_UNAUTHORIZED}
      - post: /query
        safe: true
        json: {tracking_id: "{{tracking_id}}"}
        expect: {status: 400, error: E_MISSING_FIELD}
      - post: /query
        safe: true
        json: {<<: *query, materials: [{name: no_such_material}]}
        expect: {status: 400, error: E_UNKNOWN_MATERIAL}

  - name: unknown top-level keys are refused
    steps:
      - fuzz: {post: /query, safe: true, json: *query, except: [$.make]}
