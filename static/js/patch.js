// Changes a part of the page in place. Replacing it would drop the focus, and swallow a click whose
// button went down on the old element and came up on the new one.

function isSame(node, wanted) {
  return node.nodeName === wanted.nodeName && node.id === wanted.id;
}

function patchNode(node, wanted) {
  // [data-keep] is personal, and so is empty in an answer that many pages share.
  if (node.isEqualNode(wanted) || node.dataset?.keep !== undefined) return;
  if (node.nodeType !== Node.ELEMENT_NODE) {
    node.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== "open") node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  patchChildren(node, wanted);
}

// Children are paired by id where they have one, else by tag, in order.
export function patchChildren(parent, wantedParent) {
  const unpaired = [...parent.childNodes];
  const pairs = [...wantedParent.childNodes].map((wanted) => {
    // Text is kept only where it stands alone; pairing the white space between elements would move them.
    if (wanted.nodeType === Node.TEXT_NODE && wantedParent.childNodes.length > 1) return [null, wanted];
    const index = unpaired.findIndex((node) => isSame(node, wanted));
    return [index < 0 ? null : unpaired.splice(index, 1)[0], wanted];
  });
  for (const node of unpaired) node.remove();

  let next = parent.firstChild;
  for (const [node, wanted] of pairs) {
    if (node) patchNode(node, wanted);
    if (node && node === next) next = next.nextSibling;
    else parent.insertBefore(node ?? wanted, next);
  }
}
