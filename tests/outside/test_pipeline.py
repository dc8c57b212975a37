"""Tests how the pipelines of both clients gather calls, retry them and fail over."""

import contextlib
import itertools

import grpc
import pytest
from grpc import StatusCode

from cluster import Cluster, Etcd, Network
from conftest import eventually
from nigh.v1 import collection_pb2
from nigh.v1.pipeline_pb2 import PipelineReply, PipelineRequest, PipelineResponse
from pipelines import CppPipeline, PythonPipeline, ScriptedServer, create_counter, results


@pytest.fixture(params=[PythonPipeline, CppPipeline])
def open_pipeline(request):
    with contextlib.ExitStack() as stack:
        yield lambda *args: stack.enter_context(contextlib.closing(request.param(*args)))


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path, Etcd(tmp_path / "etcd", size=1))
    yield cluster
    cluster.close()


def as_cluster(server):
    return f"{server.address},{server.address}"


def take(calls, count):
    return list(itertools.islice(calls, count))


def success(call):
    if call.HasField("get_points"):
        return PipelineReply(tag=call.tag, get_points={})
    return PipelineReply(tag=call.tag, update_points=collection_pb2.UpdatePointsResponse(
        revision=77, outcomes=[collection_pb2.UPDATE_OUTCOME_UPDATED]))


def refusal(call):
    return PipelineReply(tag=call.tag, error=PipelineReply.Error(
        code=StatusCode.RESOURCE_EXHAUSTED.value[0], message="busy", retryable=True))


def answer_each(calls, _):
    for call in calls:
        yield [success(call)]


def break_after(count, code=StatusCode.UNAVAILABLE):
    def script(calls, context):
        take(calls, count)
        context.abort(code, "on cue")

    return script


def test_a_stream_opens_for_a_lone_call_and_reads_wait_for_answered_writes(open_pipeline):
    with ScriptedServer(answer_each) as server:
        open_pipeline(as_cluster(server))  # This one has no call, so it must not use the script.
        pipeline = open_pipeline(as_cluster(server))
        assert results([pipeline.advance(0)]) == ["UPDATED"]
        assert results([pipeline.read()]) == [""]
        assert len(server.streams) == 1
        write, read = server.calls(0)
        assert len(write.update_points.write_id) == 32
        assert read.get_points.min_revision == 77


@pytest.mark.parametrize("padding, sizes", [(1, [10_000, 1]), (300_000, [3, 2]),
                                            (2_000_000, [1, 1])])
def test_waiting_calls_share_messages_of_a_bounded_size(open_pipeline, padding, sizes):
    def answer_all(calls, _):
        yield map(success, take(calls, sum(sizes)))

    # When the first stream breaks, all the calls are waiting at once.
    with ScriptedServer(break_after(sum(sizes)), answer_all) as server:
        pipeline = open_pipeline(as_cluster(server))
        assert set(results([pipeline.read(padding) for _ in range(sum(sizes))])) == {""}
        assert [len(message.calls) for message in server.streams[1]] == sizes


def test_refused_calls_are_sent_again_in_order(open_pipeline):
    def refuse_the_last_two(calls, _):
        first, second, third = take(calls, 3)
        yield [refusal(third), success(first)]
        yield [refusal(second)]

    with ScriptedServer(refuse_the_last_two, answer_each) as server:
        pipeline = open_pipeline(server.address)
        assert results([pipeline.advance(n) for n in range(3)]) == ["UPDATED"] * 3
        assert server.calls(1) == server.calls(0)[1:]


def test_a_refused_write_is_not_made_after_a_later_one(open_pipeline):
    def refuse_the_first_two(calls, _):
        write, read, later = take(calls, 3)
        yield [refusal(write), refusal(read)]
        yield [success(later)]

    with ScriptedServer(refuse_the_first_two, answer_each) as server:
        pipeline = open_pipeline(as_cluster(server))
        assert results([pipeline.advance(0), pipeline.read(), pipeline.advance(1)]) == [
            "RESOURCE_EXHAUSTED", "", "UPDATED"]
        assert server.calls(1) == [server.calls(0)[1]]


def test_retries_run_out(open_pipeline):
    def refuse(calls, _):
        yield [refusal(next(calls))]

    with ScriptedServer(refuse, refuse, answer_each) as server:
        pipeline = open_pipeline(server.address, 1)
        assert results([pipeline.advance(0)]) == ["RESOURCE_EXHAUSTED"]
        assert results([pipeline.advance(0)]) == ["UPDATED"]


def test_a_write_with_no_id_is_not_sent_twice(open_pipeline):
    with ScriptedServer(break_after(2), answer_each) as server:
        pipeline = open_pipeline(server.address)
        assert results([pipeline.advance(0), pipeline.read()]) == ["UNAVAILABLE", ""]
        assert server.calls(1) == server.calls(0)[1:]


def test_a_stream_that_fails_for_good_fails_its_calls(open_pipeline):
    with ScriptedServer(break_after(2, StatusCode.UNAUTHENTICATED)) as server:
        pipeline = open_pipeline(as_cluster(server))
        assert results([pipeline.advance(0), pipeline.read()]) == ["UNAUTHENTICATED"] * 2


def test_writes_whose_replies_are_lost_are_made_once(open_pipeline, server):
    create_counter(server.address)
    channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])
    stub = channel.stream_stream("/nigh.v1.PipelineService/Pipeline",
                                 PipelineRequest.SerializeToString, PipelineResponse.FromString)

    def forward(calls, _):
        request = PipelineRequest(calls=take(calls, 20))
        return [response.replies for response in stub(iter([request]))]

    def lose_replies(calls, context):
        forward(calls, context)
        context.abort(StatusCode.UNAVAILABLE, "on cue")

    with channel, ScriptedServer(lose_replies, forward) as proxy:
        pipeline = open_pipeline(as_cluster(proxy))
        assert results([pipeline.advance(n) for n in range(20)]) == ["UPDATED"] * 20
        assert len(proxy.streams) == 2


def test_pipelines_ride_through_kills_and_restarts(cluster):
    servers = [cluster.add(), cluster.add()]
    for name in "python", "cpp":
        create_counter(servers[0].address, name)
    cluster.contents()  # The pipelines start with no min_revision.
    address, calls = ",".join(server.address for server in servers), []

    def advance(count):
        for _ in range(count):
            n = len(calls) // 2
            calls.extend([python.advance(n), cpp.advance(n)])

    def stop(server):
        server.process.terminate()
        assert server.process.wait() == 0

    with (contextlib.closing(PythonPipeline(address, 20, "python")) as python,
          contextlib.closing(CppPipeline(address, 20, "cpp")) as cpp):
        # Each server ends in each way, so both ways end both streams.
        for end, server in itertools.product([lambda one: one.kill(), stop], servers):
            advance(1)
            results(calls)
            advance(300)
            end(server)
            advance(10)
            assert set(results(calls)) == {"UPDATED"}
            assert results([python.read(), cpp.read()]) == [str(len(calls) // 2)] * 2
            server.start()
    assert [points["counter"].properties for points in cluster.contents().values()] == [
        {"n": len(calls) // 2}] * 2


def test_pipelines_leave_a_server_that_is_cut_off(cluster):
    cluster.network = Network()
    cut, other = cluster.add("--etcd-timeout", "400ms"), cluster.add()
    create_counter(other.address)
    cluster.contents()
    other.kill()  # This puts both streams on the server that will be cut off.
    address = f"{cut.address},{other.address}"
    with (contextlib.closing(PythonPipeline(address, 20)) as python,
          contextlib.closing(CppPipeline(address, 20)) as cpp):
        assert results([python.read(), cpp.read()]) == ["0", "0"]
        other.start()
        cluster.network.cut = {cut.directory}
        other.nigh("update", "c", "counter", "--set", "n=5")
        eventually(lambda: results([python.read(), cpp.read()]) == ["5", "5"])
        assert results([python.advance(5)]) + results([cpp.advance(6)]) == ["UPDATED"] * 2
