"""The calls of the API. Each function is named after its operationId in `openapi.yaml`."""
