# An agent's gossip for its neighbours, on `<robot>/gossip`. It holds only what they have not yet acknowledged.
# To watch an agent, subscribe to `<robot>/bids`, which has the same content whole and in named fields.
# The messages on `districts`, `bulletins` and `<robot>/report` have this type too.

uint16 PROTOCOL=2

uint16 protocol  # a frame of another protocol is not read
uint8[] data     # MessagePack; docs/protocol.md has the layout
