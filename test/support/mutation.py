"""Seeded damage to files, for fuzzing the readers."""

TOKENS = (
    *(bytes([byte]) for byte in b"[]{}:,-#&*!|>'\"%?~\n\r\t \0\xff\x1a\\"),
    *(
        b"<<: ",
        b"&a ",
        b"*a",
        b"---\n",
        b"null",
        b".nan",
        b"-.inf",
        b"NaN",
        b"true",
        b"? ",
        b"!!set ",
    ),
    *(b"1e999", b"-1", b"0", b"1e-320", b"9" * 30, b"9" * 5000, b"[" * 50, b"[]", b"{}", b"~/"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\xc2\x85", b"\xc2\xa0", b"\xe2\x80\xa8", b"\xc2\xb2"),
    *(b'"\\ud800"', b'"\\0"', b'"\\U00110000"', b"%YAML 9.9\n", b"!%ff ", b"/", b"x" * 300),
)


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice((0, 1, 1, 2, 4, 20))
        source = rng.randrange(len(data) + 1)
        choices = (b"", rng.randbytes(end - at), data[source : source + 30], rng.choice(TOKENS))
        data[at:end] = rng.choices(choices, (2, 2, 1, 5))[0]
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data)
