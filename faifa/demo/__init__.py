"""`faifa demo`: a plainly made-up district, built through the same acts as a real one."""
