# The records that changed in the sender's ledger after `base`, up to `sequence`.

uint64 boot
uint64 base
uint64 sequence
uint64 forgotten  # ended records up to this sequence number may be left out.
                  # A receiver that has not read so far sends its own live records again
RecordTable[<=1] records

# How far the sender has read each peer's ledger: three arrays of equal length.
string[] peers
uint64[] peer_boots
uint64[] peer_sequences

# How often each of these robots has been retired or has come back. It is retired while its count is odd.
string[] retirees
uint32[] retirements
