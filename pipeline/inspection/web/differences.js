// Rival strings and trees, shown by where they differ from the first.

const CONTEXT_WORDS = 2,
  BRACKETS_NAMED = 3;

// The stretches outside a longest common subsequence: `ours` has `added` for first[from..to].
function changes(first, ours) {
  const common = range(first.length + 1).map(() => new Uint16Array(ours.length + 1));
  for (let i = first.length - 1; i >= 0; i--)
    for (let j = ours.length - 1; j >= 0; j--)
      common[i][j] =
        first[i] === ours[j]
          ? common[i + 1][j + 1] + 1
          : Math.max(common[i + 1][j], common[i][j + 1]);
  const found = [];
  let open = null;
  for (let i = 0, j = 0; i < first.length || j < ours.length; ) {
    if (first[i] === ours[j]) {
      [i, j, open] = [i + 1, j + 1, null];
      continue;
    }
    if (!open) found.push((open = { from: i, to: i, added: [] }));
    if (j === ours.length || (i < first.length && common[i + 1][j] >= common[i][j + 1]))
      open.to = ++i;
    else open.added.push(ours[j++]);
  }
  return found;
}

// Words that both strings have: those next to a change, and an ellipsis for the others.
function context(words, afterChange, beforeChange) {
  const [head, tail] = [afterChange * CONTEXT_WORDS, beforeChange * CONTEXT_WORDS];
  if (words.length <= head + tail + 1) return words;
  return [...words.slice(0, head), "…", ...words.slice(words.length - tail)];
}

function wordDifferences(first, ours) {
  const parts = [];
  let done = 0;
  changes(first, ours).forEach(({ from, to, added }, at) => {
    const instead = { title: `in place of: ${first.slice(from, to).join(" ") || "nothing"}` };
    parts.push(
      ...context(first.slice(done, from), at > 0, true),
      added.length ? h("mark", instead, added.join(" ")) : h("del", first.slice(from, to).join(" ")),
    );
    done = to;
  });
  if (!parts.length) return null;
  return [...parts, ...context(first.slice(done), true, false)].flatMap((part) => [part, " "]);
}

// Each node of a tree in brackets, as its label and the words at its two ends.
function phrasesOf(notation) {
  const [found, open, words] = [new Map(), [], []];
  for (const [token, label] of notation.matchAll(/\(([^\s()]*)|\)|[^\s()]+/g)) {
    if (label !== undefined) open.push([label, words.length]);
    else if (token !== ")") words.push(token);
    else {
      const [name, start] = open.pop(),
        under = words.slice(start);
      const ends = under.length > 3 ? [under[0], "…", under.at(-1)] : under;
      let key = `${name} ${start} ${words.length}`;
      while (found.has(key)) key += "'";
      found.set(key, `(${name} ${ends.join(" ")})`);
    }
  }
  return found;
}

function treeDifferences(first, ours) {
  const [theirs, own] = [first, ours].map(phrasesOf);
  const only = (these, those, tag) => {
    const texts = [...these].filter(([key]) => !those.has(key)).map(([, text]) => text);
    const named = texts.slice(0, BRACKETS_NAMED).map((text) => [h(tag, text), " "]);
    return [...named, ...(texts.length > BRACKETS_NAMED ? ["… "] : [])];
  };
  const parts = [...only(own, theirs, "mark"), ...only(theirs, own, "del")];
  return parts.length ? parts : null;
}

// What a table of rivals shows under "words": all of the first's, and how each other differs.
function rivalWords(strings, trees = []) {
  const words = (row) => strings[row].split(" ").filter(Boolean);
  return (row) =>
    (row > 0 &&
      (wordDifferences(words(0), words(row)) ??
        (trees[0] && trees[row] && treeDifferences(trees[0], trees[row])))) ||
    strings[row];
}
