"""Classical functions as reversible circuits."""
