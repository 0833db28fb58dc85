"""The torch module. These tests skip without torch."""

import io

import numpy as np
import pytest
from pqmf_reference import PRESETS, in_chunks, preset
from samples import assert_close, noise
from scipy import signal

import rtfb

torch = pytest.importorskip("torch")


class RoundTrip(torch.nn.Module):
    def __init__(self, name):
        super().__init__()
        self.pqmf = preset(name).torch()

    def forward(self, audio):
        subbands = self.pqmf(audio)
        return subbands, self.pqmf.inverse(subbands)


def assert_as_on_arrays(name, run, batch, frames):
    pqmf = preset(name)
    audio = noise(batch, 1, frames * pqmf.bands + (0 if "rave" in name else 1), dtype="float32")
    subbands, rebuilt = map(np.asarray, run(torch.from_numpy(audio)))
    assert_close(subbands, pqmf.analysis(audio), 1e-5)
    assert_close(rebuilt, pqmf.synthesis(subbands), 1e-5)


@pytest.mark.parametrize("name", PRESETS)
def test_it_gives_the_arrays_results_whole_and_in_chunks(name):
    pqmf = preset(name)
    module = pqmf.torch().half().double()
    audio = noise(2, 1, 51 * pqmf.bands + (0 if "rave" in name else 1))
    subbands = pqmf.analysis(audio)
    for whole, stream, given, expected in (
        (module.analysis, module.analyzer(), audio, subbands),
        (module.synthesis, module.synthesizer(), subbands, pqmf.synthesis(subbands)),
    ):
        assert whole(torch.from_numpy(given)).is_contiguous()
        assert_close(whole(torch.from_numpy(given)).numpy(), expected, 1e-13)
        assert_close(torch.cat(in_chunks(stream, torch.from_numpy(given)), -1).numpy(), expected, 1e-13)


@pytest.mark.parametrize("name", ["parallel_wavegan", "rave-plain"])
def test_gradients(name):
    assert torch.autograd.gradcheck(RoundTrip(name).double(), torch.tensor(noise(2, 1, 20), requires_grad=True))


def test_it_follows_to():
    model = RoundTrip("rave-plain").to("meta", torch.bfloat16)
    _, rebuilt = model(torch.zeros(2, 1, 64, device="meta", dtype=torch.bfloat16))
    assert (rebuilt.device.type, rebuilt.dtype, rebuilt.shape) == ("meta", torch.bfloat16, (2, 1, 64))
    assert_as_on_arrays("rave-plain", model.to_empty(device="cpu").float(), 2, 30)


def test_a_move_to_where_it_is_during_inference_does_not_stop_training():
    model = RoundTrip("rave-plain")
    with torch.inference_mode():
        model.to("cpu")
    audio = torch.ones(1, 1, 64, requires_grad=True)
    model(audio)[1].sum().backward()
    assert audio.grad.any()


def test_it_compiles_to_one_graph():
    compiled = torch.compile(RoundTrip("rave-streaming"), fullgraph=True, dynamic=True, backend="aot_eager")
    for frames in (40, 71):
        assert_as_on_arrays("rave-streaming", compiled, 2, frames)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_it_scripts_and_pickles():
    model, saved = RoundTrip("rave-cached"), io.BytesIO()
    torch.save(model.pqmf, saved)
    model.pqmf = torch.load(io.BytesIO(saved.getvalue()), weights_only=False)
    assert_as_on_arrays("rave-cached", torch.jit.script(model), 2, 33)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_onnx_with_a_free_length(tmp_path):
    name = "rave-streaming"
    pytest.importorskip("onnxscript")
    runtime, path = pytest.importorskip("onnxruntime"), tmp_path / "pqmf.onnx"
    free = [{0: "batch", 2: "length"}]
    torch.onnx.export(RoundTrip(name).eval(), (torch.zeros(2, 1, 480),), path, dynamic_shapes=free, dynamo=True)
    session = runtime.InferenceSession(path, providers=["CPUExecutionProvider"])
    for batch, frames in ((1, 40), (3, 201)):
        assert_as_on_arrays(name, lambda audio: session.run(None, {"audio": audio.numpy()}), batch, frames)


def test_a_checkpoint_with_the_originals_buffers_loads_unless_they_differ():
    def checkpoint(cutoff):
        k, n = np.arange(4)[:, None, None], np.arange(-31, 32)
        prototype = signal.firwin(63, cutoff, window=("kaiser", 9), scale=False)
        filters = 2 * prototype * np.cos((2 * k + 1) * np.pi / 8 * n + (-1) ** k * np.pi / 4)
        return {"pqmf.analysis_filter": torch.tensor(filters).float(), "pqmf.updown_filter": torch.eye(4)}

    model = RoundTrip("parallel_wavegan")
    assert not model.state_dict()
    model.load_state_dict({})
    model.load_state_dict(checkpoint(0.142))
    with pytest.warns(rtfb.RtfbWarning, match="another PQMF's"), pytest.raises(RuntimeError, match="Unexpected"):
        model.load_state_dict(checkpoint(0.15))


@pytest.mark.parametrize(
    ("half", "shape", "words"),
    [
        ("analysis", (1, 64), r"\(batch, 1, T\)"),
        ("analysis", (1, 1, 63), "multiple"),
        ("synthesis", (4, 8), "batch, 4"),
    ],
)
def test_a_wrong_shape_is_told_the_layout(half, shape, words):
    with pytest.raises(rtfb.InputError, match=words):
        getattr(preset("rave-plain").torch(), half)(torch.zeros(shape))


def test_each_kind_of_input_is_sent_to_its_own_side():
    pqmf = preset("rave-plain")
    with pytest.raises(rtfb.InputError, match="takes tensors"):
        pqmf.torch()(np.zeros((1, 1, 8)))
    with pytest.raises(rtfb.InputError, match=r"pqmf\.torch\(\)"):
        pqmf.analysis(torch.zeros(1, 1, 8, requires_grad=True))
