from .generation import GeneratedCode as GeneratedCode
from .generation import generate as generate
from .interface import Interface as Interface
