scenarios:
  - name: by token
    steps:
      - paginate:
          get: /shop/items.json
          query: {_shape: objects}
          order: {by: $.id, direction: asc}

  - name: by a column with ties and nulls
    pagination: {bad_cursor: ignored}
    steps:
      - paginate:
          get: /shop/items.json
          query: {_shape: objects, _sort_desc: rating}
          order: {by: $.rating, direction: desc}

  - name: by URL
    pagination: {next: {url: $.next_url}}
    steps:
      - paginate: {get: /shop/items.json, query: {_shape: objects}}

  - name: by Link header
    pagination: {items: $, next: link-header, total: null}
    steps:
      - paginate: {get: /shop/items.json, query: {_shape: array}}

  - name: unknown parameters
    steps:
      - fuzz: {get: /shop/items.json, query: {_size: 3}}
