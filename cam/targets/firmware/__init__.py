"""C sources for a microcontroller, and what a model will cost there.

`folder` writes a package: the runtime (`sources`, `needs`), its models (`models`), and the build
files and examples of one ecosystem (`packages`, templates/). `facts` describes a model to the
ESPHome component. Uses no other target.
"""

from cam.targets.firmware.folder import write_firmware
from cam.targets.firmware.needs import device_ram_bytes

__all__ = ["device_ram_bytes", "write_firmware"]
