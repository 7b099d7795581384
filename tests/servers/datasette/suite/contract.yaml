format: 1
name: datasette

errors:
  content_type: application/json
  message: $.error
  schema: {required: [ok, error, status, title]}

pagination:
  items: $.rows
  id: $.id
  next: {cursor: $.next}
  total: $.filtered_table_rows_count
  max_limit: 1000
  cursor_param: _next
  limit_param: _size

unknown_fields: ignored
volatile: [$.query_ms]
