"""Recordings from Debian packages, split by whole voices, languages and collections.

Packages are unpacked into a cache, not installed. Nothing that make_scenes.py plays is here.
"""

import io
import pickle
import struct
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from singing import Utterance

Audio = NDArray[np.float32]
RATE = 24_000
CACHE = Path(tempfile.gettempdir()) / "lamina-training"
SECONDS_PER_VOICE = 420
SUNG_SECONDS = 150
NOT_SPEECH = ("beep", "2tone", "silence/", "monkeys.")
# Left out because make_scenes.py uses them.
RESERVED = ("guit_e_", "ambi_piano", "tabla", "bass_trance", "woosh", "mehackit_robot", "3d_printer",
            "perc_impact", "ambi_drone", "ambi_sauna", "_hum.", "vinyl_hiss")  # fmt: skip
SPOKEN = (
    "radiomessage",
    "tv_news",
    "aliencom",
    "final-roll",
    "dreydl",
    "santahat",
    "symbols/",
    "_desc",
)


@dataclass
class Note:
    """One sample of a SoundFont."""

    audio: Audio
    key: int
    loop: tuple[int, int]


@dataclass
class Corpus:
    voices: list[list[Audio]]
    singers: list[list[Audio]]
    music: list[Audio]
    notes: list[Note]
    phrases: list[Audio]
    effects: list[Audio]
    ambience: list[Audio]


def files(package: str, *patterns: str, without: Sequence[str] = ()) -> list[Path]:
    root = CACHE / package
    if not root.exists():
        subprocess.run(["apt-get", "download", "-qq", package], cwd=CACHE, check=True)
        subprocess.run(["dpkg-deb", "-x", next(CACHE.glob(f"{package}_*.deb")), root], check=True)
    for archive in root.rglob("*.pk3"):
        if not archive.with_suffix("").exists():
            zipfile.ZipFile(archive).extractall(archive.with_suffix(""))
    found = {path for pattern in patterns for path in root.rglob(pattern) if path.is_file()}
    assert found, f"{package} has no {patterns}"
    return sorted(path for path in found if not any(word in str(path) for word in without))


def read(path: Path, seconds: float = 20, skip: float = 0) -> Audio:
    """Channels by samples at RATE; empty if libsndfile cannot read the file."""
    try:
        with soundfile.SoundFile(path) as file:
            file.seek(min(int(skip * file.samplerate), file.frames // 8))
            audio = file.read(int(seconds * file.samplerate), "float32", always_2d=True)
            return np.ascontiguousarray(soxr.resample(audio, file.samplerate, RATE, "MQ").T)
    except soundfile.LibsndfileError:
        return np.zeros((1, 0), np.float32)


def clips(paths: Sequence[Path]) -> Iterator[Audio]:
    """Mono, without the silence at either end."""
    for path in paths:
        audio = read(path).mean(0)
        loud = np.flatnonzero(np.abs(audio) > 0.02 * np.abs(audio).max(initial=0))
        if len(loud) > RATE // 50:
            yield audio[max(0, loud[0] - RATE // 50) : loud[-1] + RATE // 10]


def voice(paths: list[Path]) -> list[Audio]:
    chosen: list[Audio] = []
    for clip in clips([paths[n] for n in np.random.default_rng(0).permutation(len(paths))]):
        chosen.append(clip)
        if sum(map(len, chosen)) > SECONDS_PER_VOICE * RATE:
            break
    return chosen


def pieces(paths: Sequence[Path], seconds: float = 75) -> list[Audio]:
    found = (read(path, seconds, skip=8) for path in paths)
    return [piece[[0, -1]] for piece in found if piece.shape[1] > 15 * RATE and piece.any()]


def soundfont(package: str) -> list[Note]:
    data = files(package, "*.sf[23]")[0].read_bytes()
    start, table = data.index(b"sdtasmpl") + 12, data.rindex(b"shdr") + 8
    (size,) = struct.unpack_from("<I", data, table - 4)
    notes = []
    for header in struct.iter_unpack("<20s5IBbHH", data[table : table + size - 46]):
        name, first, end, loop_start, loop_end, rate, key, _, _, kind = header
        if kind & 0x10:
            audio = soundfile.read(io.BytesIO(data[start + first : start + end]), dtype="float32")[
                0
            ]
        else:
            audio = np.frombuffer(data, "<i2", end - first, start + 2 * first).astype(np.float32)
            loop_start, loop_end = loop_start - first, loop_end - first
        if (
            len(audio) > 200
            and audio.any()
            and not any(w in name.lower() for w in (b"laugh", b"scream"))
        ):
            loop = (loop_start * RATE // rate, loop_end * RATE // rate)
            notes.append(
                Note(soxr.resample(audio / np.abs(audio).max(), rate, RATE, "MQ"), key, loop)
            )
    return notes


def synthetic_voices() -> list[list[Audio]]:
    """espeak-ng and flite reading a text that every Debian system has."""
    words = Path("/usr/share/common-licenses/GPL-3").read_text().split()
    rng, folder = np.random.default_rng(0), CACHE / "synthetic"
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{n}.wav" for n in range(240)]
    for n, path in enumerate(paths):
        first = rng.integers(len(words) - 20)
        text = "So " + " ".join(words[first : first + 16])
        if n < 160:
            name = rng.choice(
                ["en-us", "en-gb", "de", "es", "fr", "hi", "cmn", "tr", "sw", "vi", "fi"]
            )
            variant = rng.choice(["", "", "+m1", "+m3", "+m7", "+f1", "+f2", "+f4", "+klatt"])
            speed, pitch = rng.integers(125, 210), rng.integers(25, 75)
            command = ["espeak-ng", f"-v{name}{variant}", f"-s{speed}", f"-p{pitch}", text, "-w"]
        else:
            command = ["flite", "-voice", ["rms", "awb", "slt", "kal16"][n % 4], "-t", text, "-o"]
        subprocess.run([*command, path], check=True)
    return [list(clips(paths[:160])), list(clips(paths[160:]))]


def vocoded(voices: list[list[Audio]]) -> tuple[list[list[Audio]], list[Audio]]:
    """A singer for each voice, and speech from all of them through the same vocoder."""
    rng, singers, spoken = np.random.default_rng(0), [], []
    for phrases in voices:
        count = np.searchsorted(np.cumsum([len(phrase) for phrase in phrases]), SUNG_SECONDS * RATE)
        heard = [Utterance(phrase[: 6 * RATE], RATE) for phrase in phrases[: count + 1]]
        heard = [utterance for utterance in heard if utterance.voiced.sum() > 20]
        singers.append([utterance.sung(rng) for utterance in heard])
        spoken += [utterance.spoken(rng) for utterance in heard[::2]]
    return singers, spoken


def prompts(package: str) -> list[Audio]:
    return voice(files(package, "*.wav", without=NOT_SPEECH))


def stamps(language: str) -> list[Audio]:
    return voice(files("tuxpaint-stamps-default", f"*_desc_{language}.ogg"))


def ufo(*folders: str) -> list[Audio]:
    return list(clips(files("ufoai-sound", *(f"{name}/*.ogg" for name in folders), without=SPOKEN)))


def training() -> Corpus:
    czech = files("fillets-ng-data-cs", "*.ogg")
    small, big = ([path for path in czech if mark in path.name] for mark in ("-m-", "-v-"))
    others = sorted(set(czech) - set(small) - set(big))
    words = files(
        "ktuberling-data", "*.ogg", "*.wav", "*.opus", without=("/ru/", "/nl/", "/fr/", "sr@")
    )
    voices = [
        prompts(f"asterisk-{name}-wav")
        for name in ("core-sounds-en", "core-sounds-it", "prompt-it-menardi")
    ]
    voices += [voice(paths) for paths in (small, big, others, others[::-1], words)]
    voices += [stamps(language) for language in ("be", "bg", "ca", "da", "el", "es", "ro")]
    music = files("wesnoth-1.16-music", "*.ogg") + files("drascula-music", "*.ogg")
    music += files("hyperrogue-music", "hr3-*.ogg", "hr-*.ogg") + files(
        "asterisk-moh-opsound-wav", "*.wav"
    )
    music += files("wordwarvi-sound", "*mix.ogg", "*music.ogg", "destiny*.ogg")
    music += files("fretsonfire-songs-sectoid", "song.ogg") + files(
        "fillets-ng-data", "music/*.ogg"
    )
    music += files("nexuiz-music", "*.ogg") + files("planetblupi-music-ogg", "*.ogg")
    music += files("supertux-data", "music/*/*.ogg") + files("hedgewars-data", "Music/*.ogg")
    singers, spoken = vocoded(voices)
    phrases = files(
        "sonic-pi-samples", "loop_*", "bass_*", "guit_*", "drum_*", "ambi_*", without=RESERVED
    )
    phrases += files(
        "lmms-common", *(f"{name}/*.ogg" for name in ("beats", "bass*", "instruments", "strings*"))
    )
    phrases += files("fretsonfire-songs-sectoid", "guitar.ogg")
    effects = files(
        "sonic-pi-samples", "elec_*", "glitch_*", "meh*", "perc_*", "vinyl_*", without=RESERVED
    )
    effects += files("tuxpaint-stamps-default", "*.ogg", without=SPOKEN) + files(
        "lmms-common", "effects/*.ogg"
    )
    return Corpus(
        voices=[*voices, *synthetic_voices(), spoken[::2], spoken[1::2]],
        singers=[*singers, list(clips(files("hedgewars-data", "Singer/*.ogg")))],
        music=pieces(music, seconds=50),
        notes=soundfont("timgm6mb-soundfont") + soundfont("fluidr3mono-gm-soundfont"),
        phrases=list(clips(phrases)),
        effects=list(clips(effects)) + ufo("weapons", "impact", "doors", "ugv", "seq", "footsteps"),
        ambience=ufo("ambience")[::2]
        + list(clips(files("lmms-common", "applause*.ogg", "raving*.ogg"))),
    )


def tuning() -> Corpus:
    """Other voices and music, for choosing between models."""
    corpus = load("training")
    english = files(
        "codec2-examples", "wav/hts?a.wav", "wav/?orig.wav", "wav/big_dog.wav", "speech_orig*.wav"
    )
    corpus.voices = [prompts("asterisk-core-sounds-fr-wav"), stamps("fr"), voice(english)]
    corpus.singers = vocoded(corpus.voices)[0]
    music = files("asc-music", "*.mp3") + files("fretsonfire-songs-muldjord", "song.ogg")
    music += files("extremetuxracer-data", "music/*.ogg") + files(
        "lincity-ng-data", "music/*/*.ogg"
    )
    corpus.music = pieces(music)
    return corpus


def held_out() -> Corpus:
    """Russian and Dutch, and music, instruments and effects that no other split has."""
    dutch = files("fillets-ng-data-nl", "*.ogg")
    voices = [voice([path for path in dutch if mark in path.name]) for mark in ("-m-", "-v-")]
    voices += [prompts("asterisk-core-sounds-ru-wav"), stamps("ru")]
    music = files("warzone2100-music", "*.opus") + files("xmoto-data", "Musics/*.ogg")
    music += files("neverball-common", "bgm/*.ogg")
    return Corpus(
        voices=voices,
        singers=vocoded(voices)[0],
        music=pieces(music),
        notes=soundfont("csound-soundfont"),
        phrases=list(
            clips(
                files("fretsonfire-songs-muldjord", "guitar.ogg")
                + files("lmms-common", "latin/*.ogg")
            )
        ),
        effects=list(clips(files("colobot-common-sounds", "*.wav"))),
        ambience=ufo("ambience")[1::2],
    )


def load(split: str) -> Corpus:
    path = CACHE / f"{split}.pickle"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        made = {"training": training, "tuning": tuning, "held-out": held_out}[split]()
        path.write_bytes(pickle.dumps(made))
    corpus: Corpus = pickle.loads(path.read_bytes())
    return corpus
