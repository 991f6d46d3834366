from .generation import GeneratedCode as GeneratedCode
from .generation import generate as generate
from .interface import Interface as Interface
from .packaging import WrittenCode as WrittenCode
from .packaging import write_code as write_code
