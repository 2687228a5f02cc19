// The few callbacks that need no server, and the keyboard.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const LOST_AFTER_MS = 10000;
  let nextLook, shownStage;

  // Asks the server to draw the Analyse page from its state. If no answer comes, it asks again.
  function look() {
    clearTimeout(nextLook);
    if (!document.getElementById("analyse")) return;
    nextLook = setTimeout(look, LOST_AFTER_MS);
    dash.set_props("look", { data: Date.now() });
  }

  Object.assign((dash.norms = dash.norms || {}), {
    go(address) {
      history[address === location.pathname + location.search ? "replaceState" : "pushState"](null, "", address);
      dash.set_props("visit", { data: { address, at: Date.now() } });
    },

    goTo({ address }) {
      if (address === location.pathname + location.search && document.getElementById("analyse")) look();
      else dash.norms.go(address);
    },

    // A choice is a step that Back can take back. Typing is not.
    showAddress({ address, step }) {
      history[step && address !== location.pathname + location.search ? "pushState" : "replaceState"](null, "", address);
    },

    // Every link and the back button come through here, since `showAddress` changes the address unseen by Dash.
    visit() {
      return { address: location.pathname + location.search, at: Date.now() };
    },

    pageShown() {
      dash.norms.forgetFileNames(new URLSearchParams(location.search).get("deleted"));
      setTimeout(() => {
        document.title = `${document.querySelector("nav .current")?.textContent || "Not found"} · Spindle Norms`;
        document.getElementById(location.hash.slice(1))?.scrollIntoView();
      }, 300);
    },

    same(value) {
      return value ?? dash.no_update;
    },

    shade(shapes, figure) {
      return { ...figure, layout: { ...figure.layout, shapes, selections: [] } };
    },
    scrollTo({ id, block = "start" }) {
      if (id) document.getElementById(id)?.scrollIntoView({ behavior: "smooth", block });
      else window.scrollTo(0, 0);
    },

    // While a job runs, look again after each answer: soon at first, then less often.
    followWork({ stage, working, asked }) {
      clearTimeout(nextLook);
      if (working) nextLook = setTimeout(look, Math.min(100 * 1.15 ** asked, 800));
      if (shownStage && stage !== shownStage) window.scrollTo(0, 0);
      shownStage = stage;
      return `stage-${stage}`;
    },
  });

  for (const type of ["popstate", "_dashprivate_pushstate"]) {
    window.addEventListener(type, () => dash.set_props("visit", { data: dash.norms.visit() }));
  }

  // Another tab may have changed the upload meanwhile.
  document.addEventListener("visibilitychange", () => document.hidden || look());

  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter" && event.target.matches(".form input:not([readonly])")) {
      document.querySelector(".form .run")?.click();
    } else if (event.key === "Escape") {
      dash.set_props("alert", { children: null });
    }
  });

  document.addEventListener("input", (event) => {
    if (event.target.closest(".form")) dash.set_props("form-problem", { children: null });
  });

  // In the spindle table the arrow keys move and Enter chooses. Tab leaves it, and does not visit every cell.
  document.addEventListener(
    "keydown",
    (event) => {
      const table = event.target.closest("#viewer-table");
      if (table && event.key === "Enter" && event.target.matches(".ag-cell")) event.target.click();
      if (!table || event.key !== "Tab" || event.target.closest(".ag-popup")) return;
      event.preventDefault();
      event.stopPropagation();
      const stops = [...document.querySelectorAll("a[href], button:enabled, input:not([type=hidden]), .table")];
      const side = event.shiftKey ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
      const beyond = stops.filter((stop) => !table.contains(stop) && table.compareDocumentPosition(stop) & side);
      (beyond.at(event.shiftKey ? -1 : 0) || stops[0]).focus();
    },
    { capture: true },
  );

  // A button that destroys something asks first. And a text field tells Dash its value a moment late,
  // but a button must never act on the age typed before.
  document.addEventListener(
    "click",
    (event) => {
      const button = event.target.closest(`button[id^='{"action"'], button[data-confirm]`);
      if (!button) return;
      if (button.dataset.confirm && !confirm(button.dataset.confirm)) return event.stopPropagation();
      for (const input of document.querySelectorAll(`.mantine-TextInput-input[id^='{"field"']`)) {
        dash.set_props(JSON.parse(input.id), { value: input.value });
      }
    },
    { capture: true },
  );

  document.addEventListener("click", (event) => {
    if (event.target.closest("#alert")) dash.set_props("alert", { children: null });
    if (!event.target.closest(".menu summary")) document.querySelector(".menu[open]")?.removeAttribute("open");
  });
})();
