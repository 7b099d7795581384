scenarios:
  - name: the envelope
    steps:
      - probe_errors: {post: /runs, json: "{{new_run}}", missing: /runs/no-such-run, public: true}

  - name: codes stay, whatever the messages say
    steps:
      - get: /runs/no-such-run
        expect: {status: 404, error: RUN_NOT_FOUND}
      - post: /runs
        json: {capabilities: 7}
        expect: {status: 400, error: INVALID_REQUEST}
