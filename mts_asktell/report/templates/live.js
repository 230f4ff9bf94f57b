// Keeping up with `mts watch`.

const POLL_MS = 300;
const RETRY_MS = 2000;
const seen = { results: "", model: "", parts: {} };

function replacePart(name, html) {
  const part = document.querySelector(`[data-part=${name}]`);
  if (seen.parts[name] === html) return;
  seen.parts[name] = html;
  const opened = new Map(
    [...part.querySelectorAll("details")].map((each) => [each.dataset.key, each.open]),
  );
  const offsets = [...part.querySelectorAll(".scroll")].map((each) => [
    each.scrollLeft,
    each.scrollTop,
  ]);
  // The server's templates have escaped every value in it.
  part.innerHTML = html;
  part
    .querySelectorAll("details")
    .forEach((each) => (each.open = opened.get(each.dataset.key) ?? each.open));
  part.querySelectorAll(".scroll").forEach((each, at) => each.scrollTo(...(offsets[at] ?? [0, 0])));
}

function showTrouble(text) {
  setText("trouble", text);
  byId("trouble").hidden = !text;
}

async function fetchNews() {
  const query = new URLSearchParams({
    results: seen.results,
    model: seen.model,
    selected: page.chosen ?? "",
  });
  try {
    const answer = await fetch(`news?${query}`);
    return answer.ok ? await answer.json() : null;
  } catch {
    return null;
  }
}

function takeIn(news) {
  showTrouble(news.trouble);
  Object.entries(news.parts).forEach(([name, html]) => replacePart(name, html));
  if (news.modelTag) [seen.model, page.curves] = [news.modelTag, news.curves];
  if (news.resultsTag) {
    seen.results = news.resultsTag;
    setResults(news.results);
    drawAll({ isNews: true });
  } else if (news.modelTag && page.results) {
    drawCurves();
  }
}

async function follow() {
  const news = await fetchNews();
  if (news && news.live !== state.live) return location.reload();
  try {
    if (!news)
      showTrouble(
        "mts watch does not answer, so this page is out of date. It will go on when mts watch is back.",
      );
    // Replacing what is under the pointer would lose a click. What is passed over now comes again.
    else if (!pointer.isDown) takeIn(news);
  } finally {
    setTimeout(follow, news ? POLL_MS : RETRY_MS);
  }
}
