"""Speak each line of ref.txt with a Piper voice, recognize it, and write lattices/ID.slf.

Needs latparse with its audio extra, piper-tts and huggingface_hub.
"""

import tempfile
import wave
from pathlib import Path

from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig

from latparse.fst.inputs import read_lattice
from latparse.fst.paths import best_path, prune
from latparse.fst.writers import to_slf

HERE = Path(__file__).parent
VOICE = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
BEAM = 7.0
SILENCE = bytes(10_000)  # the recognizer misses a word at the very edge
# With no noise the voice says a sentence the same way each time.
SPEECH = SynthesisConfig(noise_scale=0.0, noise_w_scale=0.0, length_scale=0.9)


def main() -> None:
    voice = PiperVoice.load(
        hf_hub_download("rhasspy/piper-voices", VOICE),
        hf_hub_download("rhasspy/piper-voices", f"{VOICE}.json"),
    )
    (HERE / "lattices").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for line in (HERE / "ref.txt").read_text().splitlines():
            name, sentence = line.split(maxsplit=1)
            recording = Path(folder) / f"{name}.wav"
            with wave.open(str(recording), "wb") as sound:
                sound.setparams((1, 2, voice.config.sample_rate, 0, "NONE", ""))
                sound.writeframes(SILENCE)
                voice.synthesize_wav(f"{sentence}.", sound, SPEECH, set_wav_format=False)
                sound.writeframes(SILENCE)
            lattice = prune(read_lattice(recording), BEAM)
            (HERE / "lattices" / f"{name}.slf").write_text(to_slf(lattice))
            print(name, *best_path(lattice).words)


if __name__ == "__main__":
    main()
