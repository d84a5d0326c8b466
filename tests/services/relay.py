"""A link on loopback that can die in silence, as when a cable is cut or a machine loses power."""

import ctypes
import socket
import struct
import threading
from contextlib import suppress

SO_ATTACH_FILTER = 26
DROP_EVERY_PACKET = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))  # BPF: return 0


class Relay:
    def __init__(self, port):
        self.target = "127.0.0.1", port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.ends, self.dead = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self.listener.accept()[0], socket.create_connection(self.target)
                self.ends += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and sink not in self.dead:
                sink.sendall(data)
            if sink not in self.dead:
                sink.shutdown(socket.SHUT_WR)

    def drop(self):
        """Nothing on today's connections is answered or acknowledged any more. New ones work."""
        for end in list(self.ends):
            self.dead.add(end)
            program = struct.pack("HP", 1, ctypes.addressof(DROP_EVERY_PACKET))
            end.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER, program)

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        for end in (self.listener, *self.ends):
            end.close()
