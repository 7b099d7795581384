scenarios:
  - name: in the envelope
    steps:
      - get: /shop/items/999.json
        expect: {status: 404}
      - get: /shop/items.json
        query: {_size: 1001}
        expect: {status: 400}

  - name: an unknown column
    steps:
      - get: /shop.json
        query: {sql: select nope}
        expect: {status: 400}

  - name: an unknown sort column
    steps:
      - get: /shop/items.json
        query: {_sort: nope}
        expect: {status: 400}

  - name: a write
    steps:
      - post: /shop/items.json
        json: {}
        expect: {status: 4xx}

  - name: a wrong method
    steps:
      - put: /shop/items.json
        expect: {status: 405}
