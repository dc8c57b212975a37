"""Gives tests one way to call both clients' pipelines, and a server that follows a script.

The calls concern the property "n" of the point "counter". `advance(n)` raises it from n to n + 1,
so it gives "UPDATED" only if it is made once and in order. `read()` gives n as text, and also asks
for an unknown id of `padding` bytes. Each returns a future, whose result is the name of the code if
the call fails.
"""

import itertools
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from subprocess import PIPE, Popen

import grpc

import nigh
from conftest import BUILD, MORTAL
from nigh.v1 import collection_pb2
from nigh.v1.pipeline_pb2 import PipelineRequest, PipelineResponse


def create_counter(address, collection="c"):
    with nigh.Client(address) as client:
        client.create(collection).upsert([nigh.Point("counter", (0, 0), {"n": 0})])


class PythonPipeline:
    def __init__(self, address, retries=3, collection="c"):
        self._client = nigh.Client(address, retries=retries)
        self._pipeline = self._client.pipeline()
        # `Client.collection` would need a server.
        self._points = nigh.Collection(None, collection_pb2.Collection(name=collection))

    def advance(self, n):
        update = nigh.Update("counter", set={"n": n + 1}, condition={"n": n})
        return self._as_text(self._pipeline.update(self._points, [update]), lambda one: one.name)

    def read(self, padding=1):
        return self._as_text(self._pipeline.get(self._points, ["counter", "x" * padding]),
                             lambda point: "%d" % point.properties["n"])

    def close(self):
        self._pipeline.close()
        self._client.close()

    @staticmethod
    def _as_text(call, describe):
        text = Future()
        call.add_done_callback(lambda _: text.set_result(
            call.exception().code if call.exception() else "".join(map(describe, call.result()))))
        return text


class CppPipeline:
    def __init__(self, address, retries=3, collection="c"):
        self._process = Popen(
            [*MORTAL, BUILD / "bin/pipeline_driver", address, str(retries), collection],
            stdin=PIPE, stdout=PIPE, text=True, bufsize=1)
        self._futures = []
        self._reader = threading.Thread(target=self._read_results, daemon=True)
        self._reader.start()

    def advance(self, n):
        return self._call(f"advance {n}")

    def read(self, padding=1):
        return self._call(f"read {padding}")

    def close(self):
        self._process.stdin.close()
        assert self._process.wait() == 0
        self._reader.join()

    def _call(self, words):
        self._futures.append(Future())
        self._process.stdin.write(f"{len(self._futures) - 1} {words}\n")
        return self._futures[-1]

    def _read_results(self):
        for line in self._process.stdout:
            tag, _, result = line.strip().partition(" ")
            self._futures[int(tag)].set_result(result)


def results(futures):
    return [future.result(timeout=120) for future in futures]


class ScriptedServer(grpc.GenericRpcHandler):
    """Answers pings, and runs the next of `scripts` for each pipeline.

    A script is a generator. It takes an iterator of the stream's calls and the gRPC context, and
    yields lists of replies.
    """

    def __init__(self, *scripts):
        self.streams = []  # The messages of each stream.
        self._scripts = list(scripts)
        self._server = grpc.server(ThreadPoolExecutor(8), [self])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.stop(None).wait()

    def calls(self, stream):
        return [call for message in self.streams[stream] for call in message.calls]

    def service(self, details):
        if details.method.endswith("/Ping"):
            return grpc.unary_unary_rpc_method_handler(lambda *_: b"")
        return grpc.stream_stream_rpc_method_handler(self._pipeline, PipelineRequest.FromString,
                                                     PipelineResponse.SerializeToString)

    def _pipeline(self, requests, context):
        self.streams.append(messages := [])
        calls = itertools.chain.from_iterable(
            messages.append(request) or request.calls for request in requests)
        for replies in self._scripts.pop(0)(calls, context):
            yield PipelineResponse(replies=replies)
        # The stream stays open until the client ends it.
        for _ in calls:
            pass
