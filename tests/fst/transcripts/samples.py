"""One small talk in each format. Ann says "It rained." and Bob says "We stayed in."."""

import json

TALK = [
    ("It", 0.5, 0.75, "Ann"),
    ("rained.", 0.75, 1.25, "Ann"),
    ("We", 1.5, 1.75, "Bob"),
    ("stayed", 1.75, 2.25, "Bob"),
    ("in.", 2.25, 2.5, "Bob"),
]
TURNS = [TALK[:2], TALK[2:]]


def text(words):
    return " ".join(word for word, *_ in words)


def bare(word):
    return word.strip(".").lower()


def ms(seconds):
    return round(1000 * seconds)


def ticks(start, end, names=("Offset", "Duration")):
    return dict(zip(names, (ms(start) * 10_000, ms(end - start) * 10_000), strict=True))


def segments(entry, **more):
    return [
        {"start": turn[0][1], "end": turn[-1][2], "text": f" {text(turn)}", **more}
        | ({"words": [entry(*word) for word in turn]} if entry else {})
        for turn in TURNS
    ]


def amazon_items(words):
    for word, start, end, _ in words:
        times = {"start_time": str(start), "end_time": str(end), "type": "pronunciation"}
        yield times | {"alternatives": [{"content": word.strip("."), "confidence": "0.5"}]}
        if word.endswith("."):
            yield {"type": "punctuation", "alternatives": [{"content": ".", "confidence": "0.0"}]}


def google_words(words, tagged=False):
    return [
        {"word": word, "startTime": f"{start}s", "endTime": f"{end}s"}
        | ({"speakerTag": 1 + (who == "Bob")} if tagged else {})
        for word, start, end, who in words
    ]


def deepgram_words(words):
    return [
        {"word": bare(word), "punctuated_word": word, "start": start, "end": end}
        | {"speaker": int(who == "Bob"), "confidence": 0.5}
        for word, start, end, who in words
    ]


def textgrid(tiers, short=False):
    lines = [("File type", '"ooTextFile"'), ("Object class", '"TextGrid"'), ("xmin", 0)]
    lines += [("xmax", 3), ("tiers? <exists>", None), ("size", len(tiers)), ("item []:", None)]
    for at, (name, entries) in enumerate(tiers.items(), 1):
        lines += [(f"item [{at}]:", None), ("class", '"IntervalTier"'), ("name", f'"{name}"')]
        lines += [("xmin", 0), ("xmax", 3), ("intervals: size", len(entries))]
        for number, (label, start, end, *_) in enumerate(entries, 1):
            quoted = '"' + label.replace('"', '""') + '"'
            lines += [(f"intervals [{number}]:", None), ("xmin", start), ("xmax", end)]
            lines.append(("text", quoted))
    long = [name if value is None else f"{name} = {value} " for name, value in lines]
    values = ["<exists>" if "exists" in name else value for name, value in lines[2:]]
    brief = [*long[:2], *(str(value) for value in values if value is not None)]
    return "\n".join(brief if short else long) + "\n"


def elan(tiers, more=""):
    slots, body = [], []
    for name, entries in tiers.items():
        body.append(f'<TIER TIER_ID="{name}" PARTICIPANT="{entries[0][3]}">')
        for label, start, end, _ in entries:
            slots += [start, end]
            body.append(
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{len(slots) // 2}" '
                f'TIME_SLOT_REF1="t{len(slots) - 2}" TIME_SLOT_REF2="t{len(slots) - 1}">'
                f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        body.append("</TIER>")
    order = [f'<TIME_SLOT TIME_SLOT_ID="t{n}" TIME_VALUE="{ms(t)}"/>' for n, t in enumerate(slots)]
    head = ['<?xml version="1.0" encoding="UTF-8"?>', "<ANNOTATION_DOCUMENT>", "<TIME_ORDER>"]
    return "\n".join([*head, *order, "</TIME_ORDER>", *body, more, "</ANNOTATION_DOCUMENT>\n"])


UTTERANCES = [(text(turn), turn[0][1], turn[-1][2], turn[0][3]) for turn in TURNS]

RESULTS = {
    "whisper": {
        "text": f" {text(TALK)}",
        "segments": segments(lambda w, a, b, _: {"word": f" {w}", "start": a, "end": b}, id=0),
    },
    "whisperx": {
        "segments": segments(lambda w, a, b, s: {"word": w, "start": a, "end": b, "speaker": s})
    },
    "faster-whisper": segments(lambda w, a, b, _: [a, b, f" {w}", 0.5]),
    "openai": {
        "text": text(TALK),
        "words": [{"word": w.strip("."), "start": a, "end": b} for w, a, b, _ in TALK],
    },
    "transformers": {
        "text": text(TALK),
        "chunks": [{"text": f" {w}", "timestamp": [a, b]} for w, a, b, _ in TALK],
    },
    "whisper-segments": {"segments": segments(None, avg_logprob=-0.2)},
    "whisper.cpp": {
        "transcription": [
            {
                "offsets": {"from": ms(turn[0][1]), "to": ms(turn[-1][2])},
                "text": f" {text(turn)}",
                "tokens": [{"text": "[_BEG_]", "offsets": {"from": 0, "to": 0}}]
                + [
                    {"text": piece, "offsets": {"from": ms(a), "to": ms(b)}, "p": 0.5}
                    for w, a, b, _ in turn
                    for piece in (f" {w[:1]}", w[1:])
                ],
            }
            for turn in TURNS
        ]
    },
    "amazon": {
        "jobName": "job",
        "results": {
            "transcripts": [{"transcript": text(TALK)}],
            "items": [*amazon_items(TALK)],
            "speaker_labels": {
                "segments": [
                    {"speaker_label": t[0][3], "items": [{"start_time": str(w[1])} for w in t]}
                    for t in TURNS
                ]
            },
        },
    },
    "amazon-channels": {
        "results": {
            "transcripts": [],
            "channel_labels": {
                "channels": [
                    {"channel_label": f"ch_{at}", "items": [*amazon_items(turn)]}
                    for at, turn in enumerate(TURNS[::-1])
                ]
            },
        }
    },
    "google": {
        "results": [
            *(
                {"alternatives": [{"transcript": text(turn), "words": google_words(turn)}]}
                for turn in TURNS
            ),
            {"alternatives": [{"words": google_words(TALK, tagged=True)}]},
        ]
    },
    "azure": [
        {
            "RecognitionStatus": "Success",
            "NBest": [
                {
                    "Display": text(turn),
                    "Words": [{"Word": bare(w), **ticks(a, b)} for w, a, b, _ in turn],
                }
            ],
        }
        for turn in TURNS
    ],
    "azure-batch": {
        "recognizedPhrases": [
            {
                "speaker": 1 + at,
                "channel": 0,
                **ticks(turn[0][1], turn[-1][2], ("offsetInTicks", "durationInTicks")),
                "nBest": [{"confidence": 0.9, "lexical": "x", "display": text(turn)}],
            }
            for at, turn in enumerate(TURNS)
        ]
    },
    "deepgram": {"results": {"channels": [{"alternatives": [{"words": deepgram_words(TALK)}]}]}},
    "deepgram-stream": [
        {"type": "SpeechStarted", "channel": [0, 1]},
        *(
            {"is_final": final, "channel": {"alternatives": [{"words": deepgram_words(words)}]}}
            for final, words in ((False, TALK[:1]), (True, TALK[:2]), (True, TALK[2:]))
        ),
    ],
    "assemblyai": {
        "id": "job",
        "status": "completed",
        "audio_url": "talk.wav",
        "text": text(TALK),
        "words": [{"text": w, "start": ms(a), "end": ms(b), "speaker": s} for w, a, b, s in TALK],
    },
    "vosk": {
        "monologues": [
            {
                "speaker": {"id": "unknown", "name": None},
                "terms": [{"text": w, "start": a, "end": b} for w, a, b, _ in turn],
            }
            for turn in TURNS
        ],
        "text": [*map(text, TURNS)],
    },
    "pocketsphinx": {
        "b": 0,
        "d": 3,
        "t": text(TALK),
        "w": [{"t": "<sil>", "b": 0, "d": 0.5}]
        + [{"t": f"{w}(2)", "b": a, "d": b - a, "p": 1.001} for w, a, b, _ in TALK],
    },
    "nemo": {"audio_filepath": "a/utt.wav", "text": "it reigned", "pred_text": text(TALK)},
    "espnet": {
        "utts": {
            "utt": {
                "output": [{"rec_text": text(TALK).replace(" ", "<space>") + "<eos>", "text": "x"}]
            }
        }
    },
}

FILES = {name: json.dumps(value, indent=1) for name, value in RESULTS.items()} | {
    "srt": "1\n00:00:00,500 --> 00:00:01,250\nANN: It <i>rained</i>.\n\n"
    "2\n00:00:01,500 --> 00:00:02,500\n{\\an8}BOB: We stayed\nin. [THUNDER]\n",
    "vtt": "WEBVTT - a talk\n\nNOTE not said\nat all\n\nfirst\n00:00.500 --> 00:01.250 line:0\n"
    "<v.loud Ann>It <00:00.750>rained.</v>\n\nNOTE nor this\n\nsecond one\n"
    "00:00:01.500 --> 00:00:02.500\n<v Bob>We <00:01.750>stayed\n<00:02.250>in.\n",
    "timed-lines": "whisper_init: loading\n[00:00.500 --> 00:01.250]  It rained.\n"
    "[00:01.500 --> 00:02.500]  We stayed in.\nwhisper_print_timings: total\n",
    "tsv": "start\tend\ttext\n500\t1250\tIt rained.\n1500\t2500\tWe stayed in.\n",
    "csv": "speaker,start,end,word\n" + "".join(f'{s},{a},{b},"{w}"\n' for w, a, b, s in TALK),
    "audacity": "".join(f"{a}\t{b}\t{w}\n" for w, a, b, _ in TALK),
    "textgrid": textgrid(
        {"Ann - words": [("", 0, 0.5), *TALK[:2], ("sp", 1.25, 3)], "Ann - phones": [("IH1", 0, 1)]}
        | {"Bob - words": TALK[2:]}
    ),
    "short-textgrid": textgrid({"phone": [("I", 0, 1)], "word": TALK}, short=True),
    "elan": elan({"B": UTTERANCES[1:], "A": UTTERANCES[:1]}),
    "chat": "@UTF8\n@Begin\n@Participants:\tANN Adult, BOB Adult\n"
    "*ANN:\tIt rained . \x15500_1250\x15\n%mor:\tpro|it\n\tv|rain-PAST .\n"
    "*BOB:\tWe &=laughs stayed [!]\n\tin . \x151500_2500\x15\n@End\n",
    "stm": ";; a note\nutt 1 Bob 1.5 2.5 <O,M> We stayed in.\n"
    "utt 1 Ann 0.5 1.25 It [noise] rained.\n"
    "utt 1 gap 2.5 3.0 <O> ignore_time_segment_in_scoring\n",
    "ctm": "".join(f"utt A {a} {b - a} {w} 0.5 lex {s}\n" for w, a, b, s in TALK),
    "mlf": '#!MLF!#\n"*/utt.rec"\n0 5000000 sil -1.0\n'
    + "".join(f"{ms(a)}0000 {ms(b)}0000 {w} -2.5\n" for w, a, b, _ in TALK)
    + ".\n",
    "dialogue": "Ann Lee: It rained.\nBob: We stayed (laughs)\nBob: in.\n",
}

UNTIMED = ("nemo", "espnet", "dialogue")
BY_SEGMENT = "whisper-segments azure-batch srt timed-lines tsv elan chat stm".split()
VOICES = {
    **dict.fromkeys("whisperx amazon assemblyai vtt csv textgrid elan stm ctm".split(), "Ann Bob"),
    **dict.fromkeys(("srt", "chat"), "ANN BOB"),
    **dict.fromkeys(("google", "azure-batch"), "1 2"),
    **dict.fromkeys(("deepgram", "deepgram-stream"), "0 1"),
    "amazon-channels": "ch_1 ch_0",
    "dialogue": "Ann_Lee Bob",
}
