"""Transport jobs: which robot does each, its way through their stops, charging and parking.

It is a layer on the fleet service, and gives goals to traffic as any orchestrator would.
"""
