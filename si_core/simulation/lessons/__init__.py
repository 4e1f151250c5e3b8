"""The computations behind the Learn page. None sees a visitor's data, so visitors share them."""
