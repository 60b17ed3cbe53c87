"""What every node needs: parameters, the event loop, diagnostics, a journal and the map."""
