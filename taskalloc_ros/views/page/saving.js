// Saves the run with which a live page has ended, as the file that `taskalloc report` would write.

const BLANK_PAGE = document.documentElement.cloneNode(true); // taken before anything is drawn

/** Returns the page with a record in it. Its script and its style are unchanged, so the policy's digests still hold. */
function replayFileOf(record) {
  const page = BLANK_PAGE.cloneNode(true);
  const policy = page.querySelector('[http-equiv="Content-Security-Policy"]');
  policy.content = policy.content.replace("; connect-src 'self'", "");
  page.querySelector("#data").textContent = JSON.stringify(record).replaceAll("<", "\\u003c"); // so no text ends it
  return new Blob([SIGNATURE, page.innerHTML, "</html>"], { type: "text/html" });
}

/** Call it before the record is shown, which adds to it. */
function offerToSave(record) {
  const link = { id: "save", href: URL.createObjectURL(replayFileOf(record)), download: `${record.scenario}.html` };
  showNotice(["The run is over. You can replay it here, but a reload loses it. ", h("a", link, "Save"), " keeps it."]);
}
