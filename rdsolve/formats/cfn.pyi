from rdsolve.formats.reading import Options
from rdsolve.formats.source import Text
from rdsolve.model import Model

def read(text: Text, options: Options) -> Model: ...
