//! The stl command: enforce, repair and monitor Signal Temporal Logic on CSV traces.
