scenarios:
  - name: a stable route answers
    description: A 400 shows the route too, since the policy does not say which ones need parameters.
    each:
      health: {route: /health}
      readiness: {route: /readiness}
      auth/whoami: {route: /auth/whoami}
      products: {route: /products}
      variants: {route: /variants}
      subscriptions: {route: /subscriptions}
      transfers: {route: /transfers}
      donations: {route: /donations}
      orders: {route: /orders}
      entries: {route: /entries}
      assets: {route: /assets}
      categories: {route: /categories}
      tags: {route: /tags}
      global-sets: {route: /global-sets}
      content-blocks: {route: /content-blocks}
      changes: {route: /changes}
      sections: {route: /sections}
      sync-state/lag: {route: /sync-state/lag}
      templates: {route: /templates}
      starter-packs: {route: /starter-packs}
      schema: {route: /schema}
      lifecycle: {route: /lifecycle}
      incidents: {route: /incidents}
      capabilities: {route: /capabilities}
      openapi.json: {route: /openapi.json}
      webhooks/dlq: {route: /webhooks/dlq}
    steps:
      - get: "{{route}}"
        expect: {status: [2xx, 400]}

  - name: a stable route answers where it is enabled
    optional: true
    each:
      users: {route: /users}
      addresses: {route: /addresses}
    requires:
      - get: /capabilities
        expect:
          json:
            $.endpoints[*].path: {contains: "{{route}}"}
    steps:
      - get: "{{route}}"
        expect: {status: [2xx, 400]}

  - name: the replay route is there
    description: A POST would send real webhooks, so this only knocks.
    steps:
      - get: /capabilities
        expect:
          json:
            $.endpoints[?@.method == 'POST'].path: {contains: /webhooks/dlq/replay}
      - get: /webhooks/dlq/replay
        expect: {status: 405, error: METHOD_NOT_ALLOWED}

  - name: products are paged
    steps:
      - paginate: {get: /products}
