# The API has no way to remove a run, so these leave theirs behind.
scenarios:
  - name: a run is created, read and sealed in a capsule
    steps:
      - post: /runs
        json: "{{new_run}}"
        expect:
          status: 201
          json:
            $: {keys: {includes: [id, status, tier, capabilities, created_at]}}
        capture: {id: $.id}
      - get: /runs/{{id}}
        expect: {json: {$.id: "{{id}}"}}
      - post: /capsules
        json: {run_id: "{{id}}"}
        expect:
          status: 201
          json:
            $.manifest.run_id: "{{id}}"
            $.event_log: {type: array}

  - name: unknown fields are ignored
    steps:
      - fuzz: {post: /runs, json: "{{new_run}}"}
