from timereach.contacts import Contacts
from timereach.kernels.memory import Vector
from timereach.kernels.pace import Pace

def chain_instants(contacts: Contacts, vertices: int, pace: Pace) -> Vector: ...
