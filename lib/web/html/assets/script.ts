/** Adds to pages that work without it: ranges of lines, copy buttons, late last commits, and closing the selector. */
export const PAGE_SCRIPT = String.raw`'use strict';
{
  const selectedRange = () => {
    const [, first, last = first] = /^#L(\d+)(?:-L?(\d+))?$/.exec(location.hash) ?? [];
    return first ? [Number(first), Number(last)].sort((a, b) => a - b) : [];
  };

  const markLines = () => {
    const [first, last] = selectedRange();
    for (const line of document.querySelectorAll('.lines .selected')) line.classList.remove('selected');
    if (!first) return;
    for (const line of document.querySelectorAll('.lines > [id]')) {
      const number = Number(line.id.slice(1));
      if (number >= first && number <= last) line.classList.add('selected');
    }
  };

  // The server never sees the fragment, so it has to be asked for the part that has the line.
  const goToPartWith = (number) => {
    const lines = document.querySelectorAll('.lines > [id]');
    if (lines.length === 0) return;
    const isEarlier = number < Number(lines[0].id.slice(1));
    const isLater = number > Number(lines[lines.length - 1].id.slice(1)) && document.querySelector('[rel=next]');
    if (!isEarlier && !isLater) return;
    const url = new URL(location);
    url.searchParams.set('line', number);
    location.replace(url);
  };

  const showLines = () => {
    const [first] = selectedRange();
    if (first) goToPartWith(first);
    markLines();
    const line = document.querySelector('.lines .selected');
    if (line && !line.matches(':target')) line.scrollIntoView();
  };

  const selectLine = (event, link) => {
    const number = Number(link.parentNode.id.slice(1));
    const [first] = selectedRange();
    const range = event.shiftKey && first && first !== number ? [first, number].sort((a, b) => a - b) : [number];
    event.preventDefault();
    history.replaceState(null, '', '#L' + range.join('-L'));
    markLines();
  };

  const copy = async (button) => {
    button.textContent = await navigator.clipboard.writeText(button.dataset.copy).then(() => 'Copied', () => 'Failed');
    setTimeout(() => (button.textContent = 'Copy'), 1500);
  };

  // The server answers before it has found every last commit, and goes on looking.
  const fillInLastCommits = async (delay) => {
    if (!document.querySelector('[data-pending]') || delay > 20000) return;
    await new Promise((resolve) => setTimeout(resolve, delay));
    const response = await fetch(location.href, { headers: { Accept: 'text/html' } });
    if (!response.ok) return;
    const fresh = new DOMParser().parseFromString(await response.text(), 'text/html');
    const nameOf = (row) => row.cells[0].textContent;
    const rows = new Map(Array.from(fresh.querySelectorAll('.entries tr'), (row) => [nameOf(row), row]));
    for (const row of document.querySelectorAll('.entries tr:has([data-pending])')) {
      const cells = [...(rows.get(nameOf(row))?.cells ?? [])];
      for (const cell of cells.slice(1)) row.cells[cells.indexOf(cell)].replaceWith(cell);
    }
    document.querySelector('.bar[data-pending]')?.replaceWith(fresh.querySelector('.last-commit, .bar[data-pending]') ?? '');
    return fillInLastCommits(delay * 2);
  };

  const selector = document.querySelector('.selector');

  addEventListener('click', (event) => {
    const { target } = event;
    if (selector && !selector.contains(target)) selector.open = false;
    if (target.matches('.lines > [id] > a') && !event.ctrlKey && !event.metaKey) selectLine(event, target);
    if (target.matches('[data-copy]')) copy(target);
    if (target.matches('.clone input')) target.select();
  });

  addEventListener('keydown', ({ key }) => {
    if (key !== 'Escape' || !selector?.open) return;
    selector.open = false;
    selector.firstElementChild.focus();
  });

  addEventListener('hashchange', showLines);
  document.documentElement.classList.add('scripted');
  showLines();
  fillInLastCommits(500).catch(() => undefined);
  // Browsers offer the clipboard only over HTTPS and on the local machine.
  if (navigator.clipboard) for (const button of document.querySelectorAll('[data-copy]')) button.hidden = false;
}
`;
