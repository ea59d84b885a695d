"""Recognizers' JSON."""

import json
import math

import pytest

from latparse.errors import InputError
from latparse.fst.paths import nbest
from tests.fst.transcripts.samples import RESULTS, TALK, google_words


def timed(*texts):
    return [{"word": text, "start": at, "end": at + 1} for at, text in enumerate(texts)]


def lines(*values):
    return "\n".join(map(json.dumps, values))


def rivals(lattice):
    return [(" ".join(path.words), pytest.approx(path.score)) for path in nbest(lattice, 5)]


def test_a_piece_with_no_space_before_it_continues_the_word(said):
    words = said({"segments": [{"words": timed(" up", " 3", ".5", "%", " well", "-known", ".")}]})
    assert [word[:3] for word in words] == [("up", 0, 1), ("3.5%", 1, 4), ("well-known.", 4, 6)]


def test_words_with_no_spaces_at_all_stay_apart(spoken):
    segments = [{"text": " a cat", "words": timed("a", "cat")}, {"text": "sat", "start": 2}]
    assert spoken({"segments": segments}) == "a cat sat"


def test_whisper_cpp_joins_the_halves_of_a_character(spoken):
    pieces = [b" a", b" caf\xc3", b"\xa9", b" bro", b"ccoli", b" \xe2"]
    entries = b",".join(b'{"offsets": {"from": 0, "to": 9}, "text": "%b"}' % x for x in pieces)
    assert spoken(b'{"transcription": [%b]}' % entries) == "a café broccoli"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Smith & Sons (our agent) paid $5.", "Smith & Sons (our agent) paid $5."),
        ("<|en|> ♪ So (laughs) , [door shuts] *sighs* yes ?", "So, yes?"),
        ("(wind howling)", ""),
        ("It is (DOOR SLAMS) the (BBC) news", "It is the (BBC) news"),
        ("sil said #1 @ noon \ud83d", "sil said #1 @ noon"),
    ],
)
def test_what_was_said_stays_and_asides_go(spoken, text, expected):
    assert spoken({"text": text}) == expected


def test_an_aside_may_span_timed_words(spoken):
    assert spoken({"words": timed(" [Music", " playing]", " Hello")}) == "Hello"


def test_an_untimed_numeral_takes_its_neighbours_time_and_speaker(said):
    first, _, last = (word | {"speaker": "S"} for word in timed("in", "", "then"))
    words = said({"segments": [{"words": [first, {"word": "2014", "start": math.nan}, last]}]})
    assert words[1] == ("2014", 1, 2, "S", None, None, True)


def test_a_written_number_takes_the_time_of_its_spoken_words(said):
    spoken = [{"Word": x["word"], "Offset": x["start"] * 1e7, "Duration": 1e7} for x in TIMED]
    best = {"Display": "It was 25 degrees.", "Words": spoken}
    words = said({"RecognitionStatus": "Success", "NBest": [best]})
    assert [word[:3] for word in words[2:]] == [("25", 2, 4), ("degrees.", 4, 5)]


TIMED = timed("it", "was", "twenty", "five", "degrees")


def test_whole_numbers_too_large_for_seconds_are_milliseconds(read):
    lattice = read(json.dumps({"words": [{"text": "so", "start": 1200, "end": 1500}]}))
    assert (lattice.times[-1], len(lattice.warnings)) == (1.5, 1)


@pytest.mark.parametrize(
    ("scores", "expected", "kind"),
    [
        ([{"confidence": 0.9}, {"confidence": 0.1}], [math.log(0.9), math.log(0.1)], None),
        ([{"score": -1}, {"score": -4}], [-1, -4], None),
        ([{"avg_logprob": -1}, {"avg_logprob": -2}], [-2, -4], None),
        ([{"confidence": 0.9}, {}], [0, -1], "ranks"),
        ([{}, {}], [0, -1], "ranks"),
    ],
)
def test_the_scores_of_alternatives(read, scores, expected, kind):
    texts = ["a cat", "a cap"]
    listed = [{"text": text, **score} for text, score in zip(texts, scores, strict=True)]
    lattice = read(json.dumps({"alternatives": listed}))
    assert (rivals(lattice), lattice.kind) == (list(zip(texts, expected, strict=True)), kind)


def test_confidences_that_belie_the_order_give_way_to_it(read):
    listed = [{"Display": "Yes.", "Confidence": 0.4}, {"Display": "yet", "Confidence": 0.5}]
    lattice = read(json.dumps({"RecognitionStatus": "Success", "NBest": listed}))
    assert rivals(lattice) == [("Yes.", 0), ("yet", -1)]


def test_a_rival_borrows_the_times_of_the_best(read):
    best = {"transcript": "It rained.", "confidence": 0.9, "words": google_words(TALK[:2])}
    value = {"response": {"results": [{"alternatives": [best, {"transcript": "It reigned."}]}]}}
    first, second = nbest(read(json.dumps(value)), 2)
    assert (second.words, second.times) == (("It", "reigned."), first.times)


def test_googles_other_ways_to_write_times(said):
    words = [{"word": "a", "endOffset": "1s"}, {"word": "b", "start_time": {"seconds": "1"}}]
    words[1]["end_time"] = {"seconds": 2, "nanos": 500_000_000}
    result = {"results": [{"alternatives": [{"transcript": "a b", "words": words}]}]}
    batch = {"results": {"gs://bucket/talk.wav": {"transcript": result}}}
    assert [word[:3] for word in said(batch)] == [("a", 0, 1), ("b", 1, 2.5)]


@pytest.mark.parametrize("place", ["start_time", "timestamp", "offset", "id", "speaker"])
def test_scored_segments_in_a_row_are_no_rivals(read_all, place):
    found = read_all(json.dumps([{"text": f"w{n} x", "confidence": 0.5, place: n} for n in (1, 2)]))
    assert [word.text for one in found for word in one.transcript.words()][::2] == ["w1", "w2"]


def test_two_channels_take_turns_and_a_murmur_cuts_no_sentence(spoken):
    talk = [{"word": word, "start": at, "end": at + 1} for at, word in ((0, "I"), (1, "left"))]
    talk.append({"word": "good", "start": 2.5, "end": 3})
    other = [{"word": "mm", "start": 0.4, "end": 0.8}, {"word": "yes", "start": 2, "end": 2.5}]
    channels = [{"alternatives": [{"words": words}]} for words in (talk, other)]
    assert spoken({"results": {"channels": channels}}) == "I left mm yes good"


def test_each_clip_of_a_manifest_is_an_utterance(read_all):
    clips = [{"audio_filepath": f"{at}/x.wav", "text": "ref", "pred_text": "hyp"} for at in "ab"]
    first, second, third = read_all(lines(*clips, {"audio_filepath": "y.wav", "text": "ref"}))
    assert [one.name for one in (first, second, third)] == ["x", "x-2", "y"]
    assert (first.vocabulary[1:], first.transcript.reference) == (("hyp",), "ref")
    assert "may be a reference" in third.warnings[0]


def test_a_bad_record_costs_only_itself(read_all):
    clip = {"audio_filepath": "x.wav", "pred_text": "so"}
    _, bad, last = read_all(lines(clip, clip | {"pred_text": 3}, clip))
    assert (bad.error.line, last.vocabulary[1]) == (2, "so")
    assert "'pred_text' should be a text" in bad.error.cause


def test_a_stream_may_open_with_silence(said):
    result = {"result": timed("so"), "text": "so"}
    assert said(lines(*[{"text": ""}] * 9, result))[0][:3] == ("so", 0, 1)


def test_a_turn_that_is_sent_again_counts_once(said):
    words = [{"text": "so", "start": 100, "end": 300}, {"text": "yes", "start": 300, "end": 500}]
    turn = {"type": "Turn", "turn_order": 0, "transcript": "So, yes."}
    sent = [turn | {"words": words[:1]}, turn | {"words": words, "turn_is_formatted": True}]
    found = said(lines({"type": "Begin"}, *sent))
    assert [word[:3] for word in found] == [("So,", 0.1, 0.3), ("yes.", 0.3, 0.5)]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"title": "x", "tracks": []}, "keys 'title', 'tracks', in none .* Deepgram, Google"),
        ({"results": [{"type": "word", "alternatives": [{"content": "so"}]}]}, "keys 'results'"),
        ({"monologues": [{"elements": []}]}, "keys 'monologues'"),
        ({"segments": [{"start": 0, "end": 1, "speaker": "A"}]}, "times but no text"),
        ({"segments": [{"said": "so"}]}, "no text, but 'said'"),
        ({"words": [{"w": "so"}]}, "no 'word' or 'text'"),
        ({"words": [{"word": "so", "start": "soon"}]}, "should be a number, not 'soon'"),
        ({"utts": {"a": {"output": [{"text": "so"}]}}}, "ESPnet's input"),
        (RESULTS["assemblyai"] | {"status": "error", "error": "no audio"}, "no audio"),
        ([["so", 1]], "plain values"),
        ({"text": "so", "more": json.loads("[" * 400 + "]" * 400)}, "nests over 300 deep"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_is_named(said, value, cause):
    with pytest.raises(InputError, match=f":1: .*{cause}"):
        said(value)
