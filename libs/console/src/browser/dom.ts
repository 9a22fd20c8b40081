// Text reaches the page through `textContent` and attributes alone, so it never becomes markup.

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** Leaves equal text alone, so that a selection survives and a screen reader does not repeat it. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Shows `text`, or hides the element if there is none. */
export function setOptionalText(element: HTMLElement, text = ''): void {
  setText(element, text);
  element.hidden = text === '';
}

/** A part of the page that is made once and then updated in place. */
export interface View<Item> {
  readonly element: HTMLElement;
  update(item: Item): void;
}

/** Keeps one view for each item of a list, so that focus survives when the list changes. */
export class ViewList<Item> {
  private views = new Map<string, View<Item>>();

  constructor(
    readonly element: HTMLElement,
    private readonly idOf: (item: Item) => string,
    private readonly createView: () => View<Item>,
  ) {}

  update(items: readonly Item[]): void {
    const previous = this.views;
    this.views = new Map();
    for (const item of items) {
      const id = this.idOf(item);
      const view = previous.get(id) ?? this.createView();
      previous.delete(id);
      this.views.set(id, view);
      view.update(item);
    }
    for (const { element } of previous.values()) {
      if (hasFocus(element))
        this.element.parentElement?.closest<HTMLElement>('[tabindex]')?.focus();
      element.remove();
    }
    this.arrange([...this.views.values()].map(({ element }) => element));
  }

  /** An element loses focus when it is moved, so the others move around the focused one. */
  private arrange(wanted: HTMLElement[]): void {
    if (wanted.every((element, index) => this.element.children[index] === element)) return;
    const focused = wanted.findIndex(hasFocus);
    wanted[focused]?.before(...wanted.slice(0, focused));
    this.element.append(...wanted.slice(focused + 1));
  }
}

function hasFocus(element: Element): boolean {
  return element.contains(document.activeElement);
}
