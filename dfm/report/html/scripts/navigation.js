// Marks, in the contents, the section that is being read.

const nav = /** @type {HTMLElement} */ (document.querySelector("nav"));

function follow() {
  const entries = [...nav.querySelectorAll("a")].map((link) => ({
    link,
    section: /** @type {HTMLElement} */ (document.getElementById(link.hash.slice(1))),
  }));
  if (!entries.length) return;
  const atEnd = scrollY > 0 && scrollY + innerHeight >= document.body.scrollHeight - 2;
  const line = atEnd ? innerHeight - 80 : 120;
  const passed = entries.filter(({ section }) => section.getBoundingClientRect().top <= line);
  const current = (passed.at(-1) ?? entries[0])?.section;
  for (const { link, section } of entries) {
    if (section.contains(current)) link.setAttribute("aria-current", "location");
    else link.removeAttribute("aria-current");
  }
  // The contents may be longer than the window.
  const { top, bottom } = (passed.at(-1) ?? entries[0]).link.getBoundingClientRect();
  if (bottom > innerHeight || top < 0) nav.scrollTop += top - innerHeight / 2;
}

nav.classList.add("follows");
addEventListener("scroll", follow, { passive: true });
nav.addEventListener("dfm-content", follow);
follow();
