from timereach.contacts.arrays import Contacts
from timereach.runtime.memory import Vector
from timereach.runtime.pace import Pace

def chain_instants(contacts: Contacts, vertices: int, pace: Pace) -> Vector: ...
