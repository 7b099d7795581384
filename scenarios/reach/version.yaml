scenarios:
  - name: both versions and the policy are stated
    steps:
      - get: /version
        root: true
        expect:
          json:
            $.apiVersion: {format: semver}
            $.specVersion: {format: semver}
            $.compatibilityPolicy: backward_compatible
            $.supportedVersions: {each: {format: semver}}

  - name: the client's version is supported
    steps:
      - get: /version
        root: true
        expect:
          json:
            $.supportedVersions: {contains: "{{client_version}}"}
