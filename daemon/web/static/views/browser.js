// A list of records, newest first, beside the one that is open. Runs and tunes are both shown so.

import { coalesced } from "../api.js";
import { on } from "../daemon.js";
import { button, byId, card, empty, fill, h, heading } from "../dom.js";

const PAGE = 50;

/**
 * Set up the view `name`, and return the function that opens a record by its id, or without one the newest.
 *
 * list({limit, before}) resolves to records with an `id`. row(record) gives {lines, lead, badge}.
 * detail(id) resolves to the cards of a record; it is asked again when version(record) changes.
 */
export function browse(name, { title, hint, list, row, detail, version }) {
  const view = byId(`${name}-view`);
  const [items, pane] = [h("ul.list"), h("div.detail")];
  const older = button("Older", () => refresh((pages += 1)), "small");
  let [records, pages, wanted, listed, opened] = [[], 1, null, "", null];

  const open = coalesced(async () => {
    const id = wanted ?? records[0]?.id;
    records.forEach((record, index) => (items.children[index].ariaCurrent = String(record.id === id)));
    const record = records.find((each) => each.id === id);
    const key = `${id} ${record && version(record)}`;
    if (key === opened) return;
    pane.ariaBusy = "true";
    try {
      fill(pane, id ? await detail(id) : card("", empty(`No ${name} yet.`)));
      opened = key;
    } catch (error) {
      fill(pane, card("", empty(`This cannot be shown: ${error.message}`)));
      opened = null;
      throw error;
    } finally {
      pane.ariaBusy = "false";
    }
  });

  function item(record) {
    const { lines, lead, badge } = row(record);
    const link = h("a", { href: `#/${name}/${record.id}` }, h("strong", null, lines[0]), h("small", null, lines[1]));
    return h("li", null, lead, link, badge);
  }

  const refresh = coalesced(async () => {
    if (view.hidden) return;
    const found = [];
    for (let page = 0; page < pages && found.length === page * PAGE; page++) {
      found.push(...(await list({ limit: PAGE, before: found.at(-1)?.id })));
    }
    older.hidden = found.length < pages * PAGE;
    records = found;
    wanted ??= records[0]?.id; // a new record does not push aside the one that is being read
    if (JSON.stringify(records) !== listed) fill(items, records.map(item));
    listed = JSON.stringify(records);
    open();
  });

  older.hidden = true;
  fill(
    view,
    h("aside.card", null, heading(title, h("small.push", null, hint)), h("div.scroll", null, items, older)),
    pane,
  );
  on("records", refresh);
  return (id) => {
    wanted = id || null;
    refresh();
  };
}
