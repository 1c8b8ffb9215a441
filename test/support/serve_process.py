"""`lsrp serve` as a process of its own."""

import re

from support.command import COMMAND, environment
from support.ros import Process
from support.served import Client


class ServeProcess(Process):
    """`lsrp serve` on a free port of loopback, once it has printed its address."""

    def __init__(self, *arguments, address="127.0.0.1:0", **variables):
        super().__init__(
            [*COMMAND, "serve", *arguments, "--http", address], environment(**variables)
        )
        self.wait_for_log("Ctrl-C", patience=900)  # It may have to compile.
        self.url = re.search(r"https?://[^/]+", self.log)[0]
        self.client = Client(self.url)
