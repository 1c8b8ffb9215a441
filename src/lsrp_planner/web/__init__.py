"""The HTTP API and the operator page: a shell round the fleet service, on a thread of its own.

`server.py` imports aiohttp, so import it only where HTTP is wanted. The operator page is the files
of `page/`, served at `/`. The replay page's files, which it shares, are served under `/viewer/`.
"""
