// Goes before each widget's own module.

/**
 * anywidget gives a widget two seconds to load, and drops every message to one that took longer.
 * On a slow or busy computer a figure would freeze, so such a widget is connected again.
 */
function reconnectIfLate(model) {
  // An empty change returns the model that anywidget has wrapped.
  const inner = model.set({});
  inner?._handle_comm_msg?.({ content: { data: {} } }).catch(() => {
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(inner));
    inner.comm?.on_msg(plain._handle_comm_msg.bind(inner));
    inner.comm?.send({ method: "request_state" }, {});
  });
}

