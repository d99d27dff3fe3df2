"""IBM's service, through qiskit-ibm-runtime. Nothing here imports that package until it is needed."""
