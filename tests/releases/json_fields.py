def fields_of(value, path=""):
    """The path and type of each plain value in some JSON."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from fields_of(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from fields_of(inner, f"{path}[]")
    else:
        yield f"{path}: {type(value).__name__}"
