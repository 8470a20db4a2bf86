"""Run the paper's experiments, for example: python run.py experiment=snr_minus15"""

import atexit
import gc

if __name__ == "__main__":
    # Imports and plots make many objects that stay. Searching them all, often, finds nothing.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    try:
        from experiments.commands.main import main

        main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
